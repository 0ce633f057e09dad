!> The sum over all the modes of `vertical_modes`, without finding one of them.
!>
!> Near a well the sum needs thousands of terms. They are the poles in q**2 of the Hankel transform,
!> which has a closed form, so Cauchy's integral along two rays that enclose them gives the same sum
!> at a cost that hardly depends on the distance.
module vertical_rays
   use complex_functions, only: decay_array, mean_decay, root, root_array
   use kinds, only: pi, status_no_memory, status_ok, wp
   use radial_flow, only: radial_table
   implicit none(type, external)
   private
   public :: sum_on_rays

   !> Two depths, over the thickness.
   type, public :: screen_type
      real(wp) :: top, bottom
   end type screen_type

contains

   !> The drawdown times 2 pi T, by (ring, node), between two screens, of which one has a length.
   pure subroutine sum_on_rays(b, elastic, yield, first, second, radius, r, values, status)
      real(wp), intent(in) :: b !< thickness / sqrt(Kv / Kh)
      complex(wp), intent(in) :: elastic(:) !< q**2 of horizontal flow, at each node
      complex(wp), intent(in) :: yield(:)
      type(screen_type), intent(in) :: first, second
      real(wp), intent(in) :: radius(:), r(:)
      complex(wp), intent(out) :: values(:, :)
      integer, intent(out) :: status
      type(screen_type) :: long, short
      real(wp) :: highest, share

      long = first
      short = second
      if (length(second) > length(first)) then
         long = second
         short = first
      end if
      ! What a source does at its own depth is taken out, so that the integrand falls off quickly.
      share = own_share(long, short)
      call radial_table(root(elastic), radius, r, values)
      values = share*values
      ! The poles lie between the real axis and the nodes. Each ray runs midway between them and
      ! the cut of K0, with a spacing that leaves an error of exp(-25).
      highest = maxval(atan2(abs(elastic%im), elastic%re))
      if (.not. (highest > 0.75_wp*pi .and. highest < 0.99_wp*pi)) highest = 0.75_wp*pi
      call add_ray(0.5_wp*(pi + highest), pi*(pi - highest)/25.0_wp, values, status)
      if (status == status_ok) call add_ray(-0.5_wp*pi, 0.4_wp, values, status)

   contains

      pure subroutine add_ray(angle, spacing, values, status)
         real(wp), intent(in) :: angle, spacing !< of q**2, and of its nodes in ln |q**2|
         complex(wp), intent(inout) :: values(:, :)
         integer, intent(out) :: status
         ! Relative to the elastic q**2: below the first the integrand is negligible, and below
         ! the second the Hankel transform is constant.
         real(wp), parameter :: negligible = log(1.0e-11_wp), constant = log(3.0e-6_wp)
         complex(wp), allocatable :: square(:), modes(:, :), hankel(:)
         real(wp) :: logs(size(elastic)), finest
         integer :: lowest, last, low, flat, j, k

         logs = log(min(max(abs(elastic), 1.0e-140_wp), 1.0e140_wp))
         logs = merge(logs, 0.0_wp, abs(logs) < 400.0_wp)
         finest = 2.0e5_wp*max(1.0_wp/minval(r), 1.0_wp/(b*length(long)), exp(0.5_wp*maxval(logs)))
         finest = min(finest, 26.0_wp/(max(minval(r - radius), 1.0e-60_wp)*cos(0.5_wp*angle)))
         last = ceiling(2.0_wp*log(finest)/spacing)
         lowest = floor((minval(logs) + negligible)/spacing)
         allocate (square(lowest:last), hankel(lowest:last))
         allocate (modes(size(r), lowest:last), stat=status)
         if (status /= 0) status = status_no_memory
         if (status /= status_ok) return
         square(:) = [(exp(k*spacing), k=lowest, last)]*cmplx(cos(angle), sin(angle), wp)
         call radial_table(root(square), radius, r, modes)
         do k = lowest, last
            modes(:, k) = modes(:, k) &
                          *square(k)*cmplx(0.0_wp, -b**2*sign(spacing, angle)/(2.0_wp*pi), wp)
         end do

         do j = 1, size(elastic)
            low = floor((logs(j) + negligible)/spacing)
            flat = min(last, floor((logs(j) + constant)/spacing))
            if (low > last) cycle
            call hankel_transform(b**2*(elastic(j) - square(flat:)), yield(j), long, short, share, &
                                  hankel(flat:))
            hankel(low:flat) = hankel(flat)
            if (size(r) == 1) then
               values(1, j) = values(1, j) + sum(hankel(low:)*modes(1, low:))
               cycle
            end if
            do k = last, low, -1
               values(:, j) = values(:, j) + hankel(k)*modes(:, k)
            end do
         end do
      end subroutine add_ray
   end subroutine sum_on_rays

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
   !> a wave from the source, and the waves that the top and the base send back.
   pure subroutine hankel_transform(square, yield, long, short, share, green)
      complex(wp), contiguous, intent(in) :: square(:)
      complex(wp), intent(in) :: yield
      type(screen_type), intent(in) :: long, short
      real(wp), intent(in) :: share
      complex(wp), contiguous, intent(out) :: green(:)
      complex(wp), dimension(size(square)) :: m, across, mean, up, down, other_up, other_down
      complex(wp), dimension(size(square)) :: long_mean, short_mean
      complex(wp) :: echoes, below
      integer :: k

      call root_array(square, m)
      call waves(m, long, long_mean, up, down, across)
      if (abs(long%top - short%top) + abs(long%bottom - short%bottom) > 0.0_wp) then
         call waves(m, short, short_mean, other_up, other_down, across)
      else
         short_mean = long_mean
         other_up = up
         other_down = down
      end if
      call direct_wave(m, long, short, long_mean, short_mean, green)
      call mean_decay(m, 2.0_wp, across**2, mean)
      do k = 1, size(m)
         echoes = (m(k) - yield)*(up(k)*other_up(k) &
                                  + across(k)*(up(k)*other_down(k) + down(k)*other_up(k))) &
                  + (m(k) + yield)*down(k)*other_down(k)
         below = 2.0_wp*square(k)*mean(k) + yield*(1.0_wp + across(k)**2)
         green(k) = (0.5_wp*m(k)*(green(k) + echoes*inverse(below)) - share)*inverse(square(k))
      end do
   end subroutine hankel_transform

   !> Means of exp(-m x) over a screen, with x from its own end, from the top and from the base.
   pure subroutine waves(m, screen, mean, up, down, across)
      complex(wp), contiguous, intent(in) :: m(:)
      type(screen_type), intent(in) :: screen
      complex(wp), contiguous, intent(out) :: mean(:), up(:), down(:)
      complex(wp), contiguous, intent(out) :: across(:) !< exp(-m)

      call decay_array(m, length(screen), across)
      call mean_decay(m, length(screen), across, mean)
      call decay_array(m, screen%top, up)
      call decay_array(m, 1.0_wp - screen%bottom, down)
      across = across*up*down
      up = up*mean
      down = down*mean
   end subroutine waves

   !> The mean of exp(-m |z - z'|) over both screens, as a sum of positive parts: where they
   !> overlap, and the stubs that reach above and below that.
   pure subroutine direct_wave(m, long, short, long_mean, short_mean, wave)
      complex(wp), contiguous, intent(in) :: m(:), long_mean(:), short_mean(:)
      type(screen_type), intent(in) :: long, short
      complex(wp), contiguous, intent(out) :: wave(:)
      complex(wp), dimension(size(m)) :: through, mean, upper, lower
      complex(wp) :: x, within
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
         if (x%re**2 + x%im**2 < 1.0e-4_wp) then
            within = 1.0_wp - x*(1.0_wp/3 - x*(1.0_wp/12 - x*(1.0_wp/60 - x*(1.0_wp/360))))
         else
            within = 2.0_wp*(1.0_wp - mean(k))*inverse(x)
         end if
         mean(k) = overlap*within + mean(k)*(upper(k) + lower(k))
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
end module vertical_rays
