!> Fractures that are fed by porous blocks: Warren and Root (1963), and Moench (1984).
module double_porosity_aquifer
   use aquifers, only: horizontal_type
   use complex_functions, only: root, tanh_ratio
   use kinds, only: wp
   implicit none(type, external)
   private

   integer, parameter :: slabs = 1, spheres = 2

   type, extends(horizontal_type), public :: double_porosity_type
      real(wp) :: matrix_storativity, delay_index, fracture_skin
      integer :: blocks !< zero if they are lumped
   contains
      procedure :: release
   end type double_porosity_type

contains

   pure complex(wp) function release(aquifer, p)
      class(double_porosity_type), intent(in) :: aquifer
      complex(wp), intent(in) :: p
      complex(wp) :: square, mean

      ! The mean drawdown in a block over that at its surface, then over that beyond its skin.
      square = aquifer%delay_index*p
      select case (aquifer%blocks)
      case (slabs)
         mean = tanh_ratio(root(square))
         mean = mean/(1.0_wp + aquifer%fracture_skin*square*mean)
      case (spheres)
         mean = sphere(square)
         mean = mean/(1.0_wp + aquifer%fracture_skin*square*mean/3.0_wp)
      case default
         mean = 1.0_wp/(1.0_wp + square)
      end select
      release = p*(aquifer%storativity + aquifer%matrix_storativity*mean)
   end function release

   !> 3 (m coth m - 1) / m**2, which for a small m is the tail of Lambert's continued fraction.
   pure complex(wp) function sphere(square)
      complex(wp), intent(in) :: square
      integer :: k

      if (abs(square) > 1.0_wp) then
         sphere = 3.0_wp*(1.0_wp/tanh_ratio(root(square)) - 1.0_wp)/square
         return
      end if
      sphere = 19.0_wp
      do k = 17, 3, -2
         sphere = k + square/sphere
      end do
      sphere = 3.0_wp/sphere
   end function sphere
end module double_porosity_aquifer
