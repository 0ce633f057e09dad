!> The Hankel transform of the drawdown at one screen for a source along another.
module vertical_green
   use complex_functions, only: decay_array, mean_decay, root_array
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: pair_of, length, differ, hankel_transform

   !> Two depths, over the thickness.
   type, public :: screen_type
      real(wp) :: top, bottom
   end type screen_type

   type, public :: pair_type
      type(screen_type) :: long, short
      !> What a source does at its own depth. It is taken out, so that the rest falls off quickly.
      real(wp) :: share
   end type pair_type

contains

   !> Of two screens, of which one has a length.
   pure type(pair_type) function pair_of(first, second) result(pair)
      type(screen_type), intent(in) :: first, second

      if (length(second) > length(first)) then
         pair = pair_type(second, first, own_share(second, first))
      else
         pair = pair_type(first, second, own_share(first, second))
      end if
   end function pair_of

   elemental real(wp) function length(screen)
      type(screen_type), intent(in) :: screen

      length = screen%bottom - screen%top
   end function length

   !> The mean over the short screen of the long one's inflow, in which an end counts half.
   pure real(wp) function own_share(long, short) result(share)
      type(screen_type), intent(in) :: long, short

      if (length(short) > 0.0_wp) then
         share = max(min(long%bottom, short%bottom) - max(long%top, short%top), 0.0_wp)
         share = share/length(short)
      else if (short%top < long%top .or. short%top > long%bottom) then
         share = 0.0_wp
      else
         share = merge(0.5_wp, 0.0_wp, short%top > long%top .or. short%top <= 0.0_wp) &
                 + merge(0.5_wp, 0.0_wp, short%top < long%bottom .or. short%top >= 1.0_wp)
      end if
      share = share/length(long)
   end function own_share

   !> The mean over both screens of Green's function of m**2 s - s'' = 0, less share / m**2. It is
   !> a wave from the source, and the waves that the top and the base send back. It is cheapest
   !> where m rises.
   pure subroutine hankel_transform(square, yield, pair, green)
      complex(wp), contiguous, intent(in) :: square(:)
      complex(wp), intent(in) :: yield
      type(pair_type), intent(in) :: pair
      complex(wp), contiguous, intent(out) :: green(:)
      complex(wp), dimension(size(square)) :: m, along, long_mean, short_mean
      real(wp) :: path
      integer :: k, n

      associate (long => pair%long, short => pair%short)
         call root_array(square, m)
         call decay_array(m, length(short), along)
         call mean_decay(m, length(short), along, short_mean)
         if (differ(long, short)) then
            call decay_array(m, length(long), along)
            call mean_decay(m, length(long), along, long_mean)
         else
            long_mean = short_mean
         end if
         call direct_wave(m, long, short, long_mean, short_mean, green)
         path = min(long%top + short%top, 2.0_wp - long%bottom - short%bottom)
      end associate
      do n = size(m), 1, -1
         if (.not. m(n)%re*path > 37.0_wp) exit
      end do
      if (n > 0) then
         call add_images(m(:n), yield, pair, along(:n), long_mean(:n)*short_mean(:n), green(:n))
      end if
      do k = 1, size(m)
         green(k) = 0.5_wp*m(k)*green(k) - pair%share
         green(k) = green(k)*inverse(square(k))
      end do
   end subroutine hankel_transform

   pure subroutine add_images(m, yield, pair, along, means, green)
      complex(wp), contiguous, intent(in) :: m(:)
      complex(wp), intent(in) :: yield
      type(pair_type), intent(in) :: pair
      complex(wp), contiguous, intent(in) :: along(:) !< the decay along the long screen
      complex(wp), contiguous, intent(in) :: means(:) !< the product of its means over the two
      complex(wp), contiguous, intent(inout) :: green(:)
      complex(wp), dimension(size(m)) :: across, mean, up, down, other_up, other_down
      complex(wp) :: crossed, from_top, less, more, echoes, below
      integer :: k

      call decay_array(m, pair%long%top, up)
      call decay_array(m, 1.0_wp - pair%long%bottom, down)
      if (differ(pair%long, pair%short)) then
         call decay_array(m, pair%short%top, other_up)
         call decay_array(m, 1.0_wp - pair%short%bottom, other_down)
      else
         other_up = up
         other_down = down
      end if
      across = along*up*down
      call mean_decay(m, 2.0_wp, across**2, mean)
      do k = 1, size(m)
         crossed = up(k)*other_down(k) + down(k)*other_up(k)
         from_top = up(k)*other_up(k) + across(k)*crossed
         less = m(k) - yield
         more = m(k) + yield
         echoes = less*from_top + more*down(k)*other_down(k)
         below = 1.0_wp + across(k)**2
         below = 2.0_wp*m(k)**2*mean(k) + yield*below
         green(k) = green(k) + means(k)*echoes*inverse(below)
      end do
   end subroutine add_images

   elemental logical function differ(one, other)
      type(screen_type), intent(in) :: one, other

      differ = abs(one%top - other%top) + abs(one%bottom - other%bottom) > 0.0_wp
   end function differ

   !> The mean of exp(-m |z - z'|) over both screens, as a sum of positive parts: where they
   !> overlap, and the stubs that reach above and below that.
   pure subroutine direct_wave(m, long, short, long_mean, short_mean, wave)
      complex(wp), contiguous, intent(in) :: m(:), long_mean(:), short_mean(:)
      type(screen_type), intent(in) :: long, short
      complex(wp), contiguous, intent(out) :: wave(:)
      complex(wp), dimension(size(m)) :: through, mean, upper, lower
      complex(wp) :: x, series, within
      real(wp) :: overlap
      integer :: k

      overlap = min(long%bottom, short%bottom) - max(long%top, short%top)
      if (overlap < 0.0_wp) then
         call decay_array(m, -overlap, wave)
         wave = wave*long_mean*short_mean
         return
      end if
      call stub(abs(long%top - short%top), upper)
      call stub(abs(long%bottom - short%bottom), lower)
      mean = short_mean
      wave = 0.0_wp
      if (overlap < length(short)) then
         call decay_array(m, overlap, through)
         call mean_decay(m, overlap, through, mean)
         wave = upper*lower*through*(1.0_wp/(length(long)*length(short)))
      end if
      do k = 1, size(m)
         x = m(k)*overlap
         series = 1.0_wp/60 - x*(1.0_wp/360)
         series = 1.0_wp/12 - x*series
         series = 1.0_wp/3 - x*series
         series = 1.0_wp - x*series
         within = 1.0_wp - mean(k)
         within = 2.0_wp*within*inverse(x)
         within = cmplx(merge(series%re, within%re, x%re**2 + x%im**2 < 1.0e-4_wp), &
                        merge(series%im, within%im, x%re**2 + x%im**2 < 1.0e-4_wp), wp)
         mean(k) = overlap*within + mean(k)*upper(k) + mean(k)*lower(k)
      end do
      wave = wave + mean*(merge(overlap/max(length(short), tiny(overlap)), 1.0_wp, &
                                length(short) > 0.0_wp)/length(long))

   contains

      pure subroutine stub(reach, integral)
         real(wp), intent(in) :: reach
         complex(wp), contiguous, intent(out) :: integral(:)
         complex(wp) :: far(size(m))

         integral = 0.0_wp
         if (reach <= 0.0_wp) return
         call decay_array(m, reach, far)
         call mean_decay(m, reach, far, integral)
         integral = reach*integral
      end subroutine stub
   end subroutine direct_wave

   !> 1 / z, without the branches that keep a loop from being vectorised.
   elemental complex(wp) function inverse(z)
      complex(wp), intent(in) :: z
      real(wp) :: factor

      factor = 1.0_wp/(z%re**2 + z%im**2)
      inverse = cmplx(factor*z%re, -factor*z%im, wp)
   end function inverse
end module vertical_green
